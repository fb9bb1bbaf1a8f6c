"""What a history shows, given the effects. It is found afresh at every fit and every update.

Exported code carries these functions too, so they read only the fields of records.
"""
