"""Files as people save them, into tables and layers. Nothing here knows about trials."""
