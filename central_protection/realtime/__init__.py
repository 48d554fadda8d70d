"""What compiled code stands on: records, the compile cache, fences and libc."""
