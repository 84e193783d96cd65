"""What is averaged: dopants, protocols and ensembles."""
