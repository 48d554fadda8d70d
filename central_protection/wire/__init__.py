"""Bytes: the SV and GOOSE codecs, their Scapy layers, and sockets."""
