"""Each station's roughness and exposure factors, for the potential wind (KNMI WR 2009-02)."""
