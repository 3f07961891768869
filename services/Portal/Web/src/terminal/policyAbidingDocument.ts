const nonce = document.querySelector<HTMLMetaElement>('meta[name="style-nonce"]')?.nonce;

/**
 * The document as xterm.js is given it. The emulator adds style elements and style attributes, which the content security
 * policy forbids. So its style elements get the nonce, and its style attributes go through the CSSOM, which is allowed.
 */
export const policyAbidingDocument = new Proxy(document, {
  get(target, name) {
    if (name === 'createElement') return createElement;
    const member: unknown = Reflect.get(target, name);
    return typeof member === 'function' ? member.bind(target) : member;
  },
});

function createElement(tag: string): HTMLElement {
  const element = document.createElement(tag);
  if (tag === 'style') element.nonce = nonce;
  if (tag === 'span') element.setAttribute = setAttribute;
  return element;
}

function setAttribute(this: HTMLElement, name: string, value: string): void {
  if (name === 'style') this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
}
