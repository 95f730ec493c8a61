"""Floor 9: the methods of `Database`, a file for each job. They check arguments and translate ids."""
