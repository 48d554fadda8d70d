"""The SV generator and the models behind it."""
