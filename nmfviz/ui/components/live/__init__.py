"""The live view: parts and curves that are repainted in the browser, with their replay."""
