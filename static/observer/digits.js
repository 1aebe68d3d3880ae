// Digits, in any script and on any keyboard.

const DIGIT = /^\p{Nd}$/u;
const FRENCH = { à: 0, "&": 1, é: 2, '"': 3, "'": 4, "(": 5, "-": 6, "§": 6, è: 7, _: 8, "!": 8, ç: 9 }; // and Belgian

/** Unicode keeps each script's digits in a run from 0 to 9, and some runs follow each other. */
function valueOf(character) {
  if (!DIGIT.test(character)) return null;
  let before = 0;
  while (DIGIT.test(String.fromCodePoint(character.codePointAt(0) - before - 1))) before++;
  return before % 10;
}

/** The digit that a key types, or else the one printed on it: French and Czech keyboards need Shift for theirs. */
export function digitOfKey({ key, code }) {
  const place = key?.toLowerCase() === "ö" ? null : /^(?:Digit|Numpad)(\d)$/.exec(code); // Hungary's 0 is elsewhere
  return valueOf(key) ?? (place ? Number(place[1]) : null);
}

/** The digits in what was typed, as ASCII. */
export function digitsIn(text) {
  const characters = [...text.normalize("NFKC")];
  const digits = characters.map(valueOf).join("");
  return digits || characters.map((character) => FRENCH[character]).join("");
}
