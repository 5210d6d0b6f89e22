"""Findings from the files that analysers and VNAs export."""
