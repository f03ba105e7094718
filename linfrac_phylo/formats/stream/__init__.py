"""Bytes in and out: decompression, encodings, splitting text as it arrives, and safe writing."""
