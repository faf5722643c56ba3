/** The bundler turns a model file into its text. */
declare module "*.dae" {
  const text: string;
  export default text;
}
