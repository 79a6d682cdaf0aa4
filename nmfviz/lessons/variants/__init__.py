"""What else can be asked of the parts."""
