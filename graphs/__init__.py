"""Reading graphs and labels, and splitting them among parties."""
