// @types/ramda declares these modules as CommonJS, which hides their default exports from an ES module.
declare module 'ramda/es/groupBy' {
  export { groupBy as default } from 'ramda';
}
declare module 'ramda/es/mapObjIndexed' {
  export { mapObjIndexed as default } from 'ramda';
}
declare module 'ramda/es/omit' {
  export { omit as default } from 'ramda';
}
declare module 'ramda/es/pick' {
  export { pick as default } from 'ramda';
}
declare module 'ramda/es/pickBy' {
  export { pickBy as default } from 'ramda';
}
declare module 'ramda/es/sortBy' {
  export { sortBy as default } from 'ramda';
}
