"""PowerFactory DGS files. The PowerFactory plugin writes one too, so both go through the same reader."""
