"""The stored leaderboards, and a newcomer's place on them. See docs/leaderboard.md."""
