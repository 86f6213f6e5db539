"""What a person reads about a result or a study, the same in the terminal, the admin and reports.

Each function takes documents in their JSON form, as the API gives them, and returns plain text. So a stored result, a
server's reply and a local run all read alike. The caller adds only markup and layout.

Rounding never makes a system look safer than it is: 9.39 nines read "9.3". A figure whose model ignores a risk that
the spec states is *blind*, and reads "at most 9.3".

The command line words a server's reply without loading the engine, so this file imports nothing.
"""
