// The token has become a cookie, and need not stay in the address bar or the history.
if (location.search) history.replaceState(null, "", location.pathname);

// A file that misses its place would otherwise replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());

// Ctrl with a letter presses the button that claims it. In a box of text, only saving is taken from the browser.
addEventListener("keydown", (event) => {
  const letter = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !/^[a-z]$/.test(letter)) return;
  const button = document.querySelector(`[aria-keyshortcuts="Control+${letter}"]`);
  const isTyping = event.target.matches("input, textarea");
  if (!button || (isTyping && letter != "s")) return;
  event.preventDefault();
  if (isTyping) event.target.blur();
  setTimeout(() => button.click(), 50);
});
