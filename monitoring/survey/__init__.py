"""The pipeline's steps, called alike by the command line and the DAGs."""
