"""The compiled stress update, and all that it takes to bring it into a job."""
