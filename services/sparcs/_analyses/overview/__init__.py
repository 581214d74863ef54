"""The weakest modules and largest contributors, which several results carry."""
