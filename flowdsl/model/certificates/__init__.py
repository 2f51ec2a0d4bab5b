"""The witnesses that come with answers. `flowdsl.verify` says what each query needs, and checks it."""
