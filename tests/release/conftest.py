collect_ignore = ["v0_1_0"]  # Its files are the input of these tests, and some of them are tests themselves.
