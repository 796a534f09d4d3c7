"""What is worked out from a problem and a plan: doubts, the playbook, and today's network."""
