"""The methods that `gridrisk.assess` takes. Their argument names are the keys of a study file's `[method]` table."""
