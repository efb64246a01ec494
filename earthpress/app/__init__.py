"""The web page. ``earthpress app`` serves it; nothing here is a public interface."""
