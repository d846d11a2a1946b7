"""The pack: plain files of true values, and a test that a library can copy. See docs/pack.md."""
