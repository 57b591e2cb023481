"""BIOPAC units, through the Hardware API or through a running AcqKnowledge."""
