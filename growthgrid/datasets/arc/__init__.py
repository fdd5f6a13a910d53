"""What is particular to the Oxford-Cambridge Arc study."""
