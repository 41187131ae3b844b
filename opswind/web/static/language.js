// The page's language. English is in the code, and is the key to any other.

import { DUTCH } from "./dutch.js";
import { recall } from "./memory.js";

const known = (name) => ["en", "nl"].includes(name);
export const language = [recall("language"), ...navigator.languages.map((own) => own.slice(0, 2)), "en"].find(known);
export const locale = { en: "en-GB", nl: "nl-NL" }[language];

export const translated = (text) => (language === "nl" && Object.hasOwn(DUTCH, text) ? DUTCH[text] : text);

/** For template strings. The values go in after translating, so users' text stays as it is. */
export const t = (parts, ...values) => translated(parts.join("{}")).replaceAll("{}", () => values.shift());

/** The text that index.html comes with. */
export function translateDocument() {
  document.documentElement.lang = language;
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) texts.currentNode.data = texts.currentNode.data.replace(/\S.*\S/, translated);
  for (const name of ["aria-label", "placeholder"]) {
    for (const element of document.querySelectorAll(`[${name}]`)) {
      element.setAttribute(name, translated(element.getAttribute(name)));
    }
  }
}
