"""The stakeholder workshop of Fisher (2012, chapter 3 and Appendix B): its app and its logs."""
