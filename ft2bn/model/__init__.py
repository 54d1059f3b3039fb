"""What a fault tree is: immutable elements, the builder, and validation."""
