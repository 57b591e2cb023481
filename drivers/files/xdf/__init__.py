"""XDF: the format of rhomax recordings and of LabRecorder."""
