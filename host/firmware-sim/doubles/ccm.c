// Mbed TLS's AES-CCM, in the one form that the world computes.
#include "bench.h"

#define NONCE_BYTES 13
#define TAG_BYTES 4
#define MOST_BYTES 32

void mbedtls_ccm_init(mbedtls_ccm_context *context) { *context = (mbedtls_ccm_context){.stage = CCM_BLANK}; }
void mbedtls_ccm_free(mbedtls_ccm_context *context) { memset(context, 0, sizeof *context); }

esp_err_t mbedtls_ccm_setkey(mbedtls_ccm_context *context, int cipher, const unsigned char *key, unsigned bits) {
  DRIVER_CALL();
  require(context->stage != 0 && cipher == MBEDTLS_CIPHER_ID_AES && bits == 8 * sizeof context->key, __func__);
  memcpy(context->key, key, sizeof context->key);
  context->stage = CCM_KEYED;
  return ESP_OK;
}

esp_err_t mbedtls_ccm_encrypt_and_tag(mbedtls_ccm_context *context, size_t length, const unsigned char *nonce,
                                      size_t nonce_bytes, const unsigned char *associated, size_t associated_bytes,
                                      const unsigned char *input, unsigned char *output, unsigned char *tag,
                                      size_t tag_bytes) {
  DRIVER_CALL();
  require(context->stage == CCM_KEYED && length <= MOST_BYTES, __func__);
  require(nonce_bytes == NONCE_BYTES && associated_bytes == 0 && tag_bytes == TAG_BYTES, "BTHome's form of CCM");
  uint8_t sealed[MOST_BYTES + TAG_BYTES];
  world_aes_ccm(context->key, nonce, input, length, sealed, length + TAG_BYTES);
  memcpy(output, sealed, length);
  memcpy(tag, &sealed[length], TAG_BYTES);
  return ESP_OK;
}
