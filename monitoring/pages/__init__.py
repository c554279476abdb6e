"""The pages, made from the records that they are handed."""
