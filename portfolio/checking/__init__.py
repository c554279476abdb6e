"""The independent check: plain Python that shares no code with the kernels."""
