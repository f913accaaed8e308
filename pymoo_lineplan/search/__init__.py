"""One run: settings and a case in, a result out."""
