"""The protocol as plain objects: messages and time go in; messages, jobs and events come out."""
