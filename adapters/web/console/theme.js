// Light or dark: as the system says, until the user chooses.

const KEY = "guidepath-theme";
const systemDark = matchMedia("(prefers-color-scheme: dark)");
const { dataset } = document.documentElement;

if (localStorage.getItem(KEY)) dataset.theme = localStorage.getItem(KEY);

export function switchTheme() {
  const dark = dataset.theme ? dataset.theme === "dark" : systemDark.matches;
  dataset.theme = dark ? "light" : "dark";
  if (dark === systemDark.matches) localStorage.setItem(KEY, dataset.theme);
  else {
    localStorage.removeItem(KEY);
    delete dataset.theme;
  }
}

export function onThemeChange(listener) {
  systemDark.addEventListener("change", listener);
  new MutationObserver(listener).observe(document.documentElement, { attributeFilter: ["data-theme"] });
}
