// What the browser keeps between visits. It may refuse to, and the page must work all the same.

export function recall(name) {
  try {
    return sessionStorage.getItem(`opswind.${name}`) ?? localStorage.getItem(`opswind.${name}`);
  } catch {
    return null;
  }
}

/** For this tab, and if `lasting` for later ones. Null forgets. */
export function remember(name, value, lasting = true) {
  try {
    for (const storage of [sessionStorage, localStorage]) {
      if (value === null) storage.removeItem(`opswind.${name}`);
      else if (lasting || storage === sessionStorage) storage.setItem(`opswind.${name}`, value);
    }
  } catch {
    // It then lasts until the page is closed.
  }
}
