"""What the user asked for, as plain data: roles, options, and the edits that change them."""
