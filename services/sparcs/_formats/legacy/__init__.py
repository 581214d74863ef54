"""The input files of the programs of Cooley (1976), Lee (1977) and Lay (1986)."""
