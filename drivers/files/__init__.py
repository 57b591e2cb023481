"""File formats, one module each. `registry` recognises and opens them."""
