"""What is done against an epidemic: vaccination and control."""
