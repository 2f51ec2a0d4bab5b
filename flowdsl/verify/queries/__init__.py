"""What the answer to each query must prove, beyond a possible flow."""
