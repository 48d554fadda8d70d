"""From frames to supervised, aligned runs of samples."""
