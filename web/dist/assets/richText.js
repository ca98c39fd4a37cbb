import{C as e}from"./NotePage.js";function t(e){for(var t=1;t<arguments.length;t++){var n=arguments[t];for(var r in n)Object.prototype.hasOwnProperty.call(n,r)&&(e[r]=n[r])}return e}function n(e,t){return Array(t+1).join(e)}function r(e){return e.replace(/^\n*/,``)}function i(e){for(var t=e.length;t>0&&e[t-1]===`
`;)t--;return e.substring(0,t)}function a(e){return i(r(e))}var o=`ADDRESS.ARTICLE.ASIDE.AUDIO.BLOCKQUOTE.BODY.CANVAS.CENTER.DD.DIR.DIV.DL.DT.FIELDSET.FIGCAPTION.FIGURE.FOOTER.FORM.FRAMESET.H1.H2.H3.H4.H5.H6.HEADER.HGROUP.HR.HTML.ISINDEX.LI.MAIN.MENU.NAV.NOFRAMES.NOSCRIPT.OL.OUTPUT.P.PRE.SECTION.TABLE.TBODY.TD.TFOOT.TH.THEAD.TR.UL`.split(`.`);function s(e){return d(e,o)}var c=[`AREA`,`BASE`,`BR`,`COL`,`COMMAND`,`EMBED`,`HR`,`IMG`,`INPUT`,`KEYGEN`,`LINK`,`META`,`PARAM`,`SOURCE`,`TRACK`,`WBR`];function l(e){return d(e,c)}var u=[`A`,`TABLE`,`THEAD`,`TBODY`,`TFOOT`,`TH`,`TD`,`IFRAME`,`SCRIPT`,`AUDIO`,`VIDEO`];function d(e,t){return t.indexOf(e.nodeName)>=0}function f(e,t){return e.getElementsByTagName&&t.some(function(t){return e.getElementsByTagName(t).length})}var p=[[/\\/g,`\\\\`],[/\*/g,`\\*`],[/^-/g,`\\-`],[/^\+ /g,`\\+ `],[/^(=+)/g,`\\$1`],[/^(#{1,6}) /g,`\\$1 `],[/`/g,"\\`"],[/^~~~/g,`\\~~~`],[/\[/g,`\\[`],[/\]/g,`\\]`],[/^>/g,`\\>`],[/_/g,`\\_`],[/^(\d+)\. /g,`$1\\. `]];function m(e){return p.reduce(function(e,t){return e.replace(t[0],t[1])},e)}var h={};h.paragraph={filter:`p`,replacement:function(e){return`

`+e+`

`}},h.lineBreak={filter:`br`,replacement:function(e,t,n){return n.br+`
`}},h.heading={filter:[`h1`,`h2`,`h3`,`h4`,`h5`,`h6`],replacement:function(e,t,r){var i=Number(t.nodeName.charAt(1));if(r.headingStyle===`setext`&&i<3){var a=n(i===1?`=`:`-`,e.length);return`

`+e+`
`+a+`

`}return`

`+n(`#`,i)+` `+e+`

`}},h.blockquote={filter:`blockquote`,replacement:function(e){return e=a(e).replace(/^/gm,`> `),`

`+e+`

`}},h.list={filter:[`ul`,`ol`],replacement:function(e,t){var n=t.parentNode;return n.nodeName===`LI`&&n.lastElementChild===t?`
`+e:`

`+e+`

`}},h.listItem={filter:`li`,replacement:function(e,t,n){var r=n.bulletListMarker+`   `,i=t.parentNode;if(i.nodeName===`OL`){var o=i.getAttribute(`start`),s=Array.prototype.indexOf.call(i.children,t);r=(o?Number(o)+s:s+1)+`.  `}var c=/\n$/.test(e);return e=a(e)+(c?`
`:``),e=e.replace(/\n/gm,`
`+` `.repeat(r.length)),r+e+(t.nextSibling?`
`:``)}},h.indentedCodeBlock={filter:function(e,t){return t.codeBlockStyle===`indented`&&e.nodeName===`PRE`&&e.firstChild&&e.firstChild.nodeName===`CODE`},replacement:function(e,t,n){return`

    `+t.firstChild.textContent.replace(/\n/g,`
    `)+`

`}},h.fencedCodeBlock={filter:function(e,t){return t.codeBlockStyle===`fenced`&&e.nodeName===`PRE`&&e.firstChild&&e.firstChild.nodeName===`CODE`},replacement:function(e,t,r){for(var i=((t.firstChild.getAttribute(`class`)||``).match(/language-(\S+)/)||[null,``])[1],a=t.firstChild.textContent,o=r.fence.charAt(0),s=3,c=RegExp(`^`+o+`{3,}`,`gm`),l;l=c.exec(a);)l[0].length>=s&&(s=l[0].length+1);var u=n(o,s);return`

`+u+i+`
`+a.replace(/\n$/,``)+`
`+u+`

`}},h.horizontalRule={filter:`hr`,replacement:function(e,t,n){return`

`+n.hr+`

`}},h.inlineLink={filter:function(e,t){return t.linkStyle===`inlined`&&e.nodeName===`A`&&e.getAttribute(`href`)},replacement:function(e,t){var n=_(t.getAttribute(`href`)),r=v(g(t.getAttribute(`title`))),i=r?` "`+r+`"`:``;return`[`+e+`](`+n+i+`)`}},h.referenceLink={filter:function(e,t){return t.linkStyle===`referenced`&&e.nodeName===`A`&&e.getAttribute(`href`)},replacement:function(e,t,n){var r=_(t.getAttribute(`href`)),i=g(t.getAttribute(`title`));i&&=` "`+v(i)+`"`;var a,o;switch(n.linkReferenceStyle){case`collapsed`:a=`[`+e+`][]`,o=`[`+e+`]: `+r+i;break;case`shortcut`:a=`[`+e+`]`,o=`[`+e+`]: `+r+i;break;default:var s=this.references.length+1;a=`[`+e+`][`+s+`]`,o=`[`+s+`]: `+r+i}return this.references.push(o),a},references:[],append:function(e){var t=``;return this.references.length&&(t=`

`+this.references.join(`
`)+`

`,this.references=[]),t}},h.emphasis={filter:[`em`,`i`],replacement:function(e,t,n){return e.trim()?n.emDelimiter+e+n.emDelimiter:``}},h.strong={filter:[`strong`,`b`],replacement:function(e,t,n){return e.trim()?n.strongDelimiter+e+n.strongDelimiter:``}},h.code={filter:function(e){var t=e.previousSibling||e.nextSibling,n=e.parentNode.nodeName===`PRE`&&!t;return e.nodeName===`CODE`&&!n},replacement:function(e){if(!e)return``;e=e.replace(/\r?\n|\r/g,` `);for(var t=/^`|^ .*?[^ ].* $|`$/.test(e)?` `:``,n="`",r=e.match(/`+/gm)||[];r.indexOf(n)!==-1;)n+="`";return n+t+e+t+n}},h.image={filter:`img`,replacement:function(e,t){var n=m(g(t.getAttribute(`alt`))),r=_(t.getAttribute(`src`)||``),i=g(t.getAttribute(`title`)),a=i?` "`+v(i)+`"`:``;return r?`![`+n+`](`+r+a+`)`:``}};function g(e){return e?e.replace(/(\n+\s*)+/g,`
`):``}function _(e){var t=e.replace(/([<>()])/g,`\\$1`);return t.indexOf(` `)>=0?`<`+t+`>`:t}function v(e){return e.replace(/"/g,`\\"`)}function y(e){for(var t in this.options=e,this._keep=[],this._remove=[],this.blankRule={replacement:e.blankReplacement},this.keepReplacement=e.keepReplacement,this.defaultRule={replacement:e.defaultReplacement},this.array=[],e.rules)this.array.push(e.rules[t])}y.prototype={add:function(e,t){this.array.unshift(t)},keep:function(e){this._keep.unshift({filter:e,replacement:this.keepReplacement})},remove:function(e){this._remove.unshift({filter:e,replacement:function(){return``}})},forNode:function(e){if(e.isBlank)return this.blankRule;var t;return(t=b(this.array,e,this.options))||(t=b(this._keep,e,this.options))||(t=b(this._remove,e,this.options))?t:this.defaultRule},forEach:function(e){for(var t=0;t<this.array.length;t++)e(this.array[t],t)}};function b(e,t,n){for(var r=0;r<e.length;r++){var i=e[r];if(x(i,t,n))return i}}function x(e,t,n){var r=e.filter;if(typeof r==`string`){if(r===t.nodeName.toLowerCase())return!0}else if(Array.isArray(r)){if(r.indexOf(t.nodeName.toLowerCase())>-1)return!0}else if(typeof r==`function`){if(r.call(e,t,n))return!0}else throw TypeError("`filter` needs to be a string, array, or function")}function S(e){var t=e.element,n=e.isBlock,r=e.isVoid,i=e.isPre||function(e){return e.nodeName===`PRE`};if(t.firstChild&&!i(t)){for(var a=null,o=!1,s=null,c=w(s,t,i);c!==t;){if(c.nodeType===3||c.nodeType===4){var l=c.data.replace(/[ \r\n\t]+/g,` `);if(a&&!/ $/.test(a.data)||o||l[0]!==` `||(l=l.substr(1)),!l){c=C(c);continue}c.data=l,a=c}else if(c.nodeType===1)n(c)||c.nodeName===`BR`?(a&&(a.data=a.data.replace(/ $/,``)),a=null,o=!1):r(c)||i(c)?(a=null,o=!0):a&&(o=!1);else{c=C(c);continue}var u=w(s,c,i);s=c,c=u}a&&(a.data=a.data.replace(/ $/,``),a.data||C(a))}}function C(e){var t=e.nextSibling||e.parentNode;return e.parentNode.removeChild(e),t}function w(e,t,n){return e&&e.parentNode===t||n(t)?t.nextSibling||t.parentNode:t.firstChild||t.nextSibling||t.parentNode}var T=typeof window<`u`?window:{};function E(){var e=!1;try{document.implementation.createHTMLDocument(``).open()}catch{T.ActiveXObject&&(e=!0)}return e}var D=function(){var e=T.DOMParser,t=!1;try{new e().parseFromString(``,`text/html`)&&(t=!0)}catch{}return t}()?T.DOMParser:function(){var e=function(){};return E()?e.prototype.parseFromString=function(e){var t=new window.ActiveXObject(`htmlfile`);return t.designMode=`on`,t.open(),t.write(e),t.close(),t}:e.prototype.parseFromString=function(e){var t=document.implementation.createHTMLDocument(``);return t.open(),t.write(e),t.close(),t},e}();function O(e,t){var n=typeof e==`string`?(k||=new D).parseFromString(`<x-turndown id="turndown-root">`+e+`</x-turndown>`,`text/html`).getElementById(`turndown-root`):e.cloneNode(!0);return S({element:n,isBlock:s,isVoid:l,isPre:t.preformattedCode?A:null}),n}var k;function A(e){return e.nodeName===`PRE`||e.nodeName===`CODE`}function j(e,t){return e.isBlock=s(e),e.isCode=e.nodeName===`CODE`||e.parentNode.isCode,e.isBlank=!l(e)&&!function(e){return d(e,u)}(e)&&/^\s*$/i.test(e.textContent)&&!function(e){return f(e,c)}(e)&&!function(e){return f(e,u)}(e),e.flankingWhitespace=M(e,t),e}function M(e,t){if(e.isBlock||t.preformattedCode&&e.isCode)return{leading:``,trailing:``};var n=function(e){var t=e.match(/^(([ \t\r\n]*)(\s*))(?:(?=\S)[\s\S]*\S)?((\s*?)([ \t\r\n]*))$/);return{leading:t[1],leadingAscii:t[2],leadingNonAscii:t[3],trailing:t[4],trailingNonAscii:t[5],trailingAscii:t[6]}}(e.textContent);return n.leadingAscii&&N(`left`,e,t)&&(n.leading=n.leadingNonAscii),n.trailingAscii&&N(`right`,e,t)&&(n.trailing=n.trailingNonAscii),{leading:n.leading,trailing:n.trailing}}function N(e,t,n){var r,i,a;return e===`left`?(r=t.previousSibling,i=/ $/):(r=t.nextSibling,i=/^ /),r&&(r.nodeType===3?a=i.test(r.nodeValue):n.preformattedCode&&r.nodeName===`CODE`?a=!1:r.nodeType===1&&!s(r)&&(a=i.test(r.textContent))),a}var P=Array.prototype.reduce;function F(e){if(!(this instanceof F))return new F(e);var n={rules:h,headingStyle:`setext`,hr:`* * *`,bulletListMarker:`*`,codeBlockStyle:`indented`,fence:"```",emDelimiter:`_`,strongDelimiter:`**`,linkStyle:`inlined`,linkReferenceStyle:`full`,br:`  `,preformattedCode:!1,blankReplacement:function(e,t){return t.isBlock?`

`:``},keepReplacement:function(e,t){return t.isBlock?`

`+t.outerHTML+`

`:t.outerHTML},defaultReplacement:function(e,t){return t.isBlock?`

`+e+`

`:e}};this.options=t({},n,e),this.rules=new y(this.options)}F.prototype={turndown:function(e){if(e==null||typeof e!=`string`&&(!e.nodeType||e.nodeType!==1&&e.nodeType!==9&&e.nodeType!==11))throw TypeError(e+` is not a string, or an element/document/fragment node.`);if(e===``)return``;var t=I.call(this,new O(e,this.options));return L.call(this,t)},use:function(e){if(Array.isArray(e))for(var t=0;t<e.length;t++)this.use(e[t]);else if(typeof e==`function`)e(this);else throw TypeError(`plugin must be a Function or an Array of Functions`);return this},addRule:function(e,t){return this.rules.add(e,t),this},keep:function(e){return this.rules.keep(e),this},remove:function(e){return this.rules.remove(e),this},escape:function(e){return m(e)}};function I(e){var t=this;return P.call(e.childNodes,function(e,n){n=new j(n,t.options);var r=``;return n.nodeType===3?r=n.isCode?n.nodeValue:t.escape(n.nodeValue):n.nodeType===1&&(r=R.call(t,n)),z(e,r),e},[])}function L(e){var t=this;return this.rules.forEach(function(n){typeof n.append==`function`&&z(e,n.append(t.options))}),e.join(``).replace(/^[\t\r\n]+/,``).replace(/[\t\r\n\s]+$/,``)}function R(e){var t=this.rules.forNode(e),n=I.call(this,e).join(``),r=e.flankingWhitespace;return(r.leading||r.trailing)&&(n=n.trim()),r.leading+t.replacement(n,e,this.options)+r.trailing}function z(e,t){var n=e.pop()||``,a=i(n),o=r(t),s=Math.max(n.length-a.length,t.length-o.length),c=`

`.substring(0,s);a&&e.push(a),c&&e.push(c),o&&e.push(o)}var B=e=>e.getAttribute(`style`)??``,V=e=>/font-weight:\s*(bold|[6-9]00)/.test(B(e)),H=e=>/font-style:\s*italic/.test(B(e)),U=e=>e?`[x] `:`[ ] `,W=new F({headingStyle:`atx`,codeBlockStyle:`fenced`,emDelimiter:`*`,hr:`***`}).remove([`style`,`script`,`title`]).addRule(`notBold`,{filter:e=>e.nodeName===`B`&&/font-weight:\s*normal/.test(B(e)),replacement:e=>e}).addRule(`styled`,{filter:e=>e.nodeName===`SPAN`&&!e.closest(`h1, h2, h3, h4, b:not([style]), strong`)&&(V(e)||H(e)),replacement(e,t){let n=(V(t)?`**`:``)+(H(t)?`*`:``);return e&&n+e+n}}).addRule(`struck`,{filter:[`del`,`s`],replacement:e=>e&&`~~${e}~~`}).addRule(`marked`,{filter:`mark`,replacement:e=>e&&`==${e}==`}).addRule(`checkbox`,{filter:e=>e.matches(`input[type=checkbox]`),replacement:(e,t)=>`${t.closest(`li, td, th`)?``:`
- `}${U(t.hasAttribute(`checked`))}`}).addRule(`item`,{filter:`li`,replacement(e,t){let n=t.parentElement,r=n?.nodeName===`OL`?`${[...n.children].indexOf(t)+1}. `:`- `,i=e.trim().replace(/^(\[[ x]\])\s+/,`$1 `),a=/^\[[ x]\]/.test(i)?void 0:function(e){let t=e.getAttribute(`aria-checked`)??e.getAttribute(`data-checked`)??e.getAttribute(`data-list`);return t===`true`||t===`checked`||e.querySelector(`:scope > .checkbox-on`)?!0:t===`false`||t===`unchecked`||e.querySelector(`:scope > .checkbox-off`)?!1:void 0}(t),o=i.replace(/\n(?=.)/g,`
${` `.repeat(r.length)}`);return`${r}${a===void 0?``:U(a)}${o}
`}}).addRule(`picturedBox`,{filter:e=>e.matches(`li[aria-checked] > img`),replacement:()=>``}).addRule(`table`,{filter:`table`,replacement:(t,n)=>`

${e(q(n))}

`}),G=W.escape.bind(W);W.escape=e=>G(e).replace(/<(?=[a-z/!])/gi,`\\<`).replace(/(?<=[\p{L}\p{N}])\\_(?=[\p{L}\p{N}])/gu,`_`);function K(e){return W.turndown(e).split(/\s*\n\s*/).map(e=>e.replace(/^\\(?=[-+=#>])|(?<=^\d+)\\(?=\. )/,``)).join(`
`)}function q(e){let t=[...e.rows].map(()=>[]);for(let[n,r]of[...e.rows].entries()){let e=0;for(let i of r.cells){for(;t[n]?.[e]!==void 0;)e++;for(let r of t.slice(n,n+Math.max(1,i.rowSpan)))for(let t=e;t<e+i.colSpan;t++)r[t]=``;t[n]?.splice(e,1,K(i))}}return t.map(e=>Array.from(e,e=>e??``))}var J=e=>new DOMParser().parseFromString(e,`text/html`).body,Y=e=>W.turndown(J(e));function X(e){let t=J(e);for(let e of t.querySelectorAll(`style`))e.remove();let n=t.querySelector(`table`);return n&&n.textContent?.trim()===t.textContent?.trim()?q(n):void 0}export{X as cellsOf,Y as toMarkdown};