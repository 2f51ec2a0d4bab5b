"""Linear and integer programs: by HiGHS, and in exact arithmetic."""
