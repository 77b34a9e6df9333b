"""Four invented banks with rings among their accounts, to try everything on."""
