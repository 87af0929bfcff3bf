"""From tables to ASSIST text. The logic is here, and the wording is in templates/."""
