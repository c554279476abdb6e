"""The languages of the pages, by gettext catalogues."""
