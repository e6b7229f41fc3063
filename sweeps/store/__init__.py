"""The results folder: finished work as it arrives, and the tables assembled from it."""
