"""Newick text, which Nexus files and the logs of many programs also hold."""
