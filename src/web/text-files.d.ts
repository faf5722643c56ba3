// The bundler turns a model file into its text.
declare module "*.dae" {
  const text: string;
  export default text;
}
declare module "*.cir" {
  export { default } from "*.dae";
}
declare module "*.mo" {
  export { default } from "*.dae";
}
declare module "*.xml" {
  export { default } from "*.dae";
}
