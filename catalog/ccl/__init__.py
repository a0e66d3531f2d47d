"""The Common Command Language: its syntax tree, parser and normal form."""
