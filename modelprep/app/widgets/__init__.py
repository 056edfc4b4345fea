"""The parts that several screens share. Each shows its text as text, and never as markup."""
