# The oldest version of each optional peer that package.json allows. The SDK is the one of that API's time.
. .ci/extra.sh
JOBS=max extra oldest-drivers --save-exact pg@8.0.3 mysql2@3.0.0 nodemailer@6.0.0 better-sqlite3@9.0.0 \
  @opentelemetry/api-logs@0.50.0 @opentelemetry/sdk-logs@0.50.0
