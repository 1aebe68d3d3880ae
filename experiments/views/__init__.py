"""Pages and routes: parse, call a service, present."""
