/** Water's relative permittivity, after Malmberg and Maryott. It holds from 0 to 100 °C, and is flat beyond. */
export function permittivity(celsius: f32): f32 {
  const t = min<f32>(max<f32>(celsius, 0), 100);
  return 87.74 + t * (-0.40008 + t * (9.398e-4 - t * 1.41e-6));
}

/** What to multiply a level by when the water is no longer at its calibration temperature. */
export function compensation(calibrationCelsius: f32, celsius: f32, waterShare: f32): f32 {
  return 1 - waterShare + (waterShare * (permittivity(calibrationCelsius) - 1)) / (permittivity(celsius) - 1);
}
