"""Makes a working plant around a bare layout, for `init` and `check`."""
