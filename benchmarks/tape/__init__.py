"""From a monthly loan tape to its defaults and flows, against a bare sort of that tape."""
