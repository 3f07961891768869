// xterm.js adds style elements and style attributes, which the content security policy forbids. This lets both through for the
// emulator, without loosening the policy.

const nonce = document.querySelector<HTMLMetaElement>('meta[name="style-nonce"]')?.nonce;

/** The document as the emulator is given it: the style elements that it makes have the nonce. */
export const documentWithNonce = new Proxy(document, {
  get(target, name) {
    if (name === 'createElement') return createElement;
    const member: unknown = Reflect.get(target, name);
    return typeof member === 'function' ? member.bind(target) : member;
  },
});

/** Its coloured cells come from the real document, whatever it is given. Their style goes by the CSSOM, which is allowed. */
export function allowCellColours(): void {
  HTMLSpanElement.prototype.setAttribute = function (name, value) {
    if (name === 'style') this.style.cssText = value;
    else Element.prototype.setAttribute.call(this, name, value);
  };
}

function createElement(tag: string): HTMLElement {
  const element = document.createElement(tag);
  if (tag === 'style') element.nonce = nonce;
  return element;
}
