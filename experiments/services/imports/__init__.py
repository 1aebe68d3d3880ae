"""Pictures that were coded elsewhere: from a folder, a ZIP or a manifest to stimuli.

- `trees`: the files, on disk or in uploads.
- `listing`: what each file is, and what is not used. `reading` makes one, through:
  - `manifests` and `databases`, where a table says it;
  - `originals`, `patterns` and `proposing`, where the paths do.
- `storing`: a listing into a draft. `staging`: uploads that wait for the console's confirmation.
"""
