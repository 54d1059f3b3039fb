"""From model to network: the only place that gives gates, noise, states and common causes a meaning."""
