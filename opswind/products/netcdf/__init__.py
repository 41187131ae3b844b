"""The product file: its layout, its writers and its reader."""
