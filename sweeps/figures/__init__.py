"""Every drawing: the figures of the analyses, of the outcomes and of the recorded tables."""
