"""The places where tasks run: threads, a child process and Ray."""
