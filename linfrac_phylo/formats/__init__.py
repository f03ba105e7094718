"""Reading and writing tree files.

A file is decoded to UTF-8 in chunks (`decoding`), recognised by its first chunk (`registry`), has
its quotes and comments blanked (`masking`), and is cut into statements (`scanning`). Each format
then finds its trees among them, and parses one only when it is asked for.
"""
