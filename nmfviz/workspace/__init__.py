"""What a visitor has going: jobs, races, replays, presets and links."""
