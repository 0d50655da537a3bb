"""The results of one test suite on several products: a table, or JUnit XML files."""
